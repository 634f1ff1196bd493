"""The outside services that give daily radiation. Each module has `target` and `parse`."""
