"""Who may use the dashboard, and the checks that every request passes."""
