"""Mesh files as triangles."""
