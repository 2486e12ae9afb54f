"""Train the rhythm model: `omrkit train context`. Reading imports nothing from here."""
