"""The screens: a web app that calls dss.api, and holds no rule of the register."""
