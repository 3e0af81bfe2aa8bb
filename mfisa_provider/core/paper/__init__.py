"""MFISA, after Yang, Xie and Zhang (2023)."""
