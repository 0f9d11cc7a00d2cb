"""A module for each verb, shared by the command line and by Python."""
