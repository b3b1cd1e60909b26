"""The five kinds of set, and the operations that need more than a few lines."""
