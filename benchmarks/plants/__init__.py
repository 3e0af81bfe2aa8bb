"""Seeded, busy plants whose least lateness is known to be 0. Nothing here uses the scheduler.

`layout` and `products` draw a plant and its orders, and `dispatch` runs them by priorities that are then forgotten.
`planting` sets the releases, due dates and deliveries closely around that hidden plan, and `tables` writes it all out.
"""
