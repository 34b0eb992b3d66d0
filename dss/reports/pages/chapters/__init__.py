"""The annual report's chapters. In each module, `chapter` lists the contents in the order of print."""
