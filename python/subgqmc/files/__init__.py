"""Reading and writing the tables that the commands work on."""
