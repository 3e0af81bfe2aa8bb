"""An operator for each stage of the pipeline. They import the pipeline only when they run."""
