//go:build purego

package vec

const assembly = false
