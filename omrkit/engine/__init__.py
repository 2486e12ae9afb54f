"""Configs, the registry of plugins, and running stages over pages."""
