"""The model of one path in a link's samples, its fit and its errors."""
