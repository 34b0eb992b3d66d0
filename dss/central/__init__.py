"""ODK Central's API: publishing forms there, and fetching what was sent. It knows no register."""
