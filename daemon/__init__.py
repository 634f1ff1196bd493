"""The command line, the service and the update. Private: no name here is a public interface."""
