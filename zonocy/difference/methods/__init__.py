"""The methods, one in each file. ``table`` lists them, and ``base`` says what they provide."""
