"""Planning the loads of batch machines ahead of all other work."""
