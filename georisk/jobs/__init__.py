"""Run independent jobs in other processes, here or on a cluster, and outlive any that dies."""
