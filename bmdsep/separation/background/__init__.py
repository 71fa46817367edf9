"""The methods, and the parts of the robust one."""
