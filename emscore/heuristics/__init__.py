"""The modified cuckoo search, for routes and for fleets, and the solvers it is compared with."""
