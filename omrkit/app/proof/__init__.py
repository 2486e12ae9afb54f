"""The proofreading page: each system of the source above its reading, engraved again."""
