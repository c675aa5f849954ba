package main

import "slices"

// schedule lists the instructions that compute several vectors at once. Interleaving them hides
// the latency of each one's long chain of dependent operations.
func schedule(g *graph, copies int) []*node {
	var order []*node
	clones := map[*node][]*node{}
	for _, n := range fuse(needed(g.nodes)) {
		for c := range copies {
			if n.leaf() {
				clones[n] = append(clones[n], n)
				continue
			}
			clone := &node{op: n.op, bits: n.bits, field: n.field, copy: c}
			for _, arg := range n.args {
				clone.args = append(clone.args, clones[arg][c])
			}
			clones[n], order = append(clones[n], clone), append(order, clone)
		}
	}
	return order
}

// needed drops the operations that have no effect.
func needed(nodes []*node) []*node {
	used := map[*node]bool{}
	for _, n := range slices.Backward(nodes) {
		switch n.op {
		case opStore, opAccumulate, opLoop, opRepeat, opCarried:
			used[n] = true
		}
		for _, arg := range n.args {
			used[arg] = used[arg] || used[n]
		}
	}
	return slices.DeleteFunc(slices.Clone(nodes), func(n *node) bool { return !used[n] })
}

// fuse folds each product that is used once into the sum or difference that uses it.
func fuse(nodes []*node) []*node {
	uses := map[*node]int{}
	for _, n := range nodes {
		for _, arg := range n.args {
			uses[arg]++
		}
	}
	for _, n := range nodes {
		for side, fused := range map[op][]op{opAdd: {opMulAdd, opMulAdd}, opSub: {opMulSub, opNegMulAdd}}[n.op] {
			if product := n.args[side]; product.op == opMul && uses[product] == 1 {
				n.op, n.args = fused, []*node{product.args[0], product.args[1], n.args[1-side]}
				break
			}
		}
	}
	return needed(nodes)
}
