"""Trains the pooled models on many stations."""
