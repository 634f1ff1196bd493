"""The parts of the first version of the schema. Once released, they are never edited."""
