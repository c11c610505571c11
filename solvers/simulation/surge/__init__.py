"""Water hammer (surge): transient analysis of pump trips and valve closures, by the method of characteristics."""
