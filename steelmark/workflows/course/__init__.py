"""A course as a whole: its class, its assessments, its bin and its backups."""
