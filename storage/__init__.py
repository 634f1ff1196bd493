"""The SQLite file and all SQL. Private: no name here is a public interface."""
