"""The studies of Dhote, Fabrizio, Melnik and Zu: their runs, figures and findings."""
