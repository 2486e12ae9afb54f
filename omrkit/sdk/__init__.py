"""What a plugin needs beyond the data types and the contracts of its stages."""
