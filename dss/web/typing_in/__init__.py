"""The pages on which something is typed: their fields, drafts and objections."""
