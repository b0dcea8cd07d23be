"""The expected downtime of all demands at once, when spare goes to the strictest target first.

What a demand loses with unlimited spare has a formula (`Uncontested`). What a lack of spare adds is
sampled, and every state of failure that is drawn serves all the demands that it hits.

1. `strata` divides the states by how many things are down, and shares the work among them.
2. `states` draws the states of one stratum, and adds up what each demand loses.
3. `shortages` finds the demands that wait for scarce spare in a state.
4. `turns` gives each of those its chance to be refused.
"""
