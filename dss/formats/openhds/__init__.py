"""An OpenHDS database, or its tables as files, as rows of ordinary forms."""
