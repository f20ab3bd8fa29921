"""What a scenario implies before any policy. (The name `explain` belongs to the function.)"""
