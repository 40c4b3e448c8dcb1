// Package hosting finds how much more a feeder can take: the load or generation
// at each bus, and the vehicles that each charging policy serves in full. Every
// capacity is confirmed in AC power flow. Protection is not assessed.
// docs/hosting.md describes the methods.
package hosting
