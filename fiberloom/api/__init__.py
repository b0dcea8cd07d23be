"""The functions that `import fiberloom` offers. Heavy imports wait for the call."""
