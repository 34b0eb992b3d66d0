"""The site's own tablets: who may call, what they fetch, and what they send."""
