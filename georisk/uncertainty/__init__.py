"""How sure the answer is: the assessment repeated over its uncertain inputs."""
