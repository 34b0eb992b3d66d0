"""Backing up, copying, upgrading and verifying a register."""
