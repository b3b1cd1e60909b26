"""The methods, one in each file. ``table`` lists them, and ``base`` states their contract."""
