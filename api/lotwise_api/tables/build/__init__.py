"""Step 4: from columns with roles to periods, series and a problem."""
