"""The one way to change a plan: `replan`, on a `LoadedPlan`."""
