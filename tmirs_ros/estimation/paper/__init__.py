"""The method as the paper gives it, stage by stage; docs/theory.md lists the departures."""
