"""`adapt=True`: importance sampling from a learnt mixture. Only `integral_plan` loads this."""
