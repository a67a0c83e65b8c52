"""How much of the demand a drying soil can be asked for."""
