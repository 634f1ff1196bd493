"""Devices and files in, readings out. Private: no name here is a public interface."""
