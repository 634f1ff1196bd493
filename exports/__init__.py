"""Days out. Private: no name here is a public interface."""
