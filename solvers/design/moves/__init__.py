"""One module for each kind of decision. Each proposes changes to the incumbent."""
