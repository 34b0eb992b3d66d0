"""Charts as inline SVG. Series differ in dash, marker and lightness, so none depends on colour."""
