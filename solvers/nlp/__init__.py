"""Any Pyomo model to IPOPT or HiGHS. Nothing here knows of water."""
