"""The methods that there are, which entries build on which, and the code that each one runs."""
