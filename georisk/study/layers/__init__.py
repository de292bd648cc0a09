"""Make checked layers in true metres from the tables that the files hold."""
