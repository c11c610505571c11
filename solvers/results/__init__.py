"""What a command returns: tables, warnings, and the export to EPANET."""
