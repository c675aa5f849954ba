// Package early puts the part of the heap that is already in use on huge pages. It stands apart from
// startup because its few imports let it run before nearly every other init.
package early
