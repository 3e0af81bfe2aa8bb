"""MFISA, after Yang, Xie and Zhang (2023), doi:10.3934/mbe.2023429. docs/algorithm.md says where it departs."""
