"""Run independent jobs in other processes, here or on a cluster, and carry on if one dies."""
