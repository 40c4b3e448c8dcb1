// Package promises holds today's code to what each release promised: its exported API, its file formats and its
// command line.
//
// Each folder of testdata records one release, as listings with a feature to a line. The tests make the same listings
// from today's code, and fail where a released feature is lost or changed. Additions pass. testdata/README.md says how
// to record a release.
package promises
