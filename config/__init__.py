"""Variables, units and the settings. Private: no name here is a public interface."""
