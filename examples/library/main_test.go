package main

// The transformer at bus 634 is the limit that binds.
func Example() {
	main()
	// Output:
	// optimal: solved, transformer at 100 %
	// immediate: limit_broken, transformer at 165 %
}
