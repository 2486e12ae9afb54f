"""Step 3: pitches and ties."""
