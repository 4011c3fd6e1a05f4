"""Planned repairs and preventive replacement."""
