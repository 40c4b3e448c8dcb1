// Package hosting finds how much more a feeder can take: the load or generation
// at each bus, and the vehicles that each charging policy serves in full. Every
// capacity is confirmed in AC power flow. Protection is not assessed.
// docs/hosting.md describes the methods.
//
// Each search takes a study as its fields now describe it, even if they were
// edited after Connect, and leaves it unchanged; see [study.Study.Current].
//
// # The search by bus
//
// [Buses] adds constant power at one bus at a time to the background, which is
// the feeder's power flow with nothing added. A limit's margin is how far its
// reading may move from the background, and its utilisation is the share of that
// margin which the addition takes. The capacity is the power at which the first
// limit reaches a utilisation of 1. That limit is the binding one.
//
// The limits fall under four criteria: voltage change, voltage, thermal rating
// and reverse flow. The steps, and the files that hold them, are:
//
//  1. Choose the buses (bus_candidates.go), and sort the study's limits by
//     criterion (limit_kinds.go, bus_criteria.go).
//  2. Solve the background, a period of slots at a time (bus_period.go).
//  3. For each bus and criterion, measure the sensitivities in two slots, and rank
//     all slots by predicted utilisation (bus_sensitivity.go).
//  4. In the tightest slot, find the capacity by the secant method (bus_secant.go).
//     Each step is a trial: one AC power flow of one slot (bus_trial.go).
//  5. Try that power in the other slots, and lower it where it breaks a limit
//     (bus_search.go). A large study skips the slots that are predicted to be
//     safe (bus_screening.go).
//  6. Refuse the result if it reverses a reversible regulator (bus_reversal.go).
//
// bus_assessment.go runs these steps, and bus_batch.go solves the trials of eight
// buses at once. Each criterion's equations are in a file of its own:
// bus_voltage_change.go, bus_voltage.go, bus_thermal.go and bus_reverse_flow.go.
//
// # The search for vehicles
//
// [Vehicles] repeats the study's vehicles into an endless fleet (fleet_source.go).
// For each policy it has package planning schedule the first n of them
// (fleet_search.go), and bisects on n until n are served and n+1 are not
// (fleet_bisection.go). fleet_verdict.go says whether a fleet is served, and what
// stops it. [Sample] does the same for random fleets (fleet_samples.go).
//
// [Bottlenecks] schedules a fleet that is too large, and ranks its binding limits
// by their multipliers (bottlenecks.go, reliefs.go). limit_kinds.go says how each
// kind of limit is relieved.
package hosting
