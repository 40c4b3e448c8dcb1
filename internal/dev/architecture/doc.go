// Package architecture has only tests. They hold the source to what docs/architecture.md states.
package architecture
