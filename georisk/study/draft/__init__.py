"""Draft a study from users' files. Only here are names guessed at, and every guess is shown."""
