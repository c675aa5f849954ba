package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/calibrate/calibrate/internal/vec"
)

// assembler writes one function. DI points to the kernel's struct and BX to the aligned spill
// area; CX is the lane index, DX the inner loop's index, and AX a slice's address when it has no
// register of its own.
type assembler struct {
	*graph
	kernel   string
	set      instructionSet
	pool     *constantPool
	sums     []field // their running vectors fill the first slots
	pointers map[field]string
	frame    int // slots used
	text     strings.Builder
}

const slotBytes = 64

func assemble(g *graph, k kernel, set instructionSet, pool *constantPool) string {
	a := &assembler{graph: g, kernel: k.name, set: set, pool: pool, pointers: map[field]string{}}
	a.prologue()
	copies := 2
	if g.loopOver != (field{}) {
		copies = 1
	}
	a.loop(copies)
	if copies*set.lanes > vec.Lanes {
		a.loop(1)
	}
	a.epilogue()
	return fmt.Sprintf("\n// func %s%s(k *%[1]s, n int)\nTEXT ·%[1]s%[2]s(SB), 0, $%[3]d-16\n%[4]s",
		k.name, set.suffix, (a.frame+1)*slotBytes, a.text.String())
}

func (a *assembler) prologue() {
	a.line("MOVQ k+0(FP), DI")
	a.line("LEAQ %d(SP), BX", slotBytes-1)
	a.line("ANDQ $-%d, BX", slotBytes)
	a.line("XORQ CX, CX")
	free := []string{"SI", "R8", "R9", "R10", "R11", "R12", "R13"}
	for _, s := range a.slices {
		if len(free) > 0 && s.perTerm == (a.loopOver != field{}) {
			a.pointers[s], free = free[0], free[1:]
			a.line("MOVQ (%s)(DI), %s", s.offset, a.pointers[s])
		}
	}
	for _, n := range a.nodes {
		if n.op == opAccumulate && !slices.Contains(a.sums, n.field) {
			a.line("VXORPD X0, X0, X0")
			a.line("VMOVUPD %s, %s", a.set.name(0), a.slot(len(a.sums)))
			a.sums = append(a.sums, n.field)
		}
	}
}

// loop handles copies vectors a pass, for as long as that many are left.
func (a *assembler) loop(copies int) {
	top, done := fmt.Sprint("loop", copies), fmt.Sprint("done", copies)
	a.label(top)
	a.line("LEAQ %d(CX), AX", copies*a.set.lanes)
	a.line("CMPQ AX, n+8(FP)")
	a.line("JGT %s", done)
	order := schedule(a.graph, copies)
	newAllocator(a, order).write(order)
	a.line("ADDQ $%d, CX", copies*a.set.lanes)
	a.line("JMP %s", top)
	a.label(done)
}

func (a *assembler) epilogue() {
	for i, sum := range a.sums {
		a.line("VMOVSD (%s)(DI), X0", sum.offset)
		for lane := range a.set.lanes {
			a.line("VADDSD %d(BX), X0, X0", i*slotBytes+8*lane)
		}
		a.line("VMOVSD X0, (%s)(DI)", sum.offset)
	}
	a.line("VZEROUPPER")
	a.line("RET")
}

func (a *assembler) line(format string, args ...any) { fmt.Fprintf(&a.text, "\t"+format+"\n", args...) }
func (a *assembler) label(name string)               { a.text.WriteString(name + ":\n") }

func (a *assembler) slot(i int) string {
	a.frame = max(a.frame, i+1)
	return fmt.Sprintf("%d(BX)", i*slotBytes)
}

func (a *assembler) pointer(slice field) string {
	if register, ok := a.pointers[slice]; ok {
		return register
	}
	a.line("MOVQ (%s)(DI), AX", slice.offset)
	return "AX"
}

func (a *assembler) elementAddress(n *node) string {
	return fmt.Sprintf("%d(%s)(CX*8)", 8*a.set.lanes*n.copy, a.pointer(n.field))
}

func (a *assembler) leafAddress(n *node) string {
	switch n.op {
	case opScalar:
		return fmt.Sprintf("(%s)(DI)", n.field.offset)
	case opTerm:
		return fmt.Sprintf("(%s)(DX*8)", a.pointer(n.field))
	}
	return a.pool.address(n.bits)
}

// constantPool holds a file's constants, each repeated to the width of an AVX2 vector.
type constantPool struct{ values []uint64 }

const constantBytes = 32

func (p *constantPool) address(bits uint64) string {
	if !slices.Contains(p.values, bits) {
		p.values = append(p.values, bits)
	}
	return fmt.Sprintf("constants<>+%d(SB)", constantBytes*slices.Index(p.values, bits))
}

func (p *constantPool) data() string {
	var text strings.Builder
	text.WriteString("\n#define WIDE(at, bits) \\\n")
	for lane := 0; lane < constantBytes; lane += 8 {
		fmt.Fprintf(&text, "\tDATA constants<>+(at+%d)(SB)/8, $bits; \\\n", lane)
	}
	text.WriteString("\n")
	for i, bits := range p.values {
		fmt.Fprintf(&text, "WIDE(%d, %#016x)\n", i*constantBytes, bits)
	}
	fmt.Fprintf(&text, "GLOBL constants<>(SB), RODATA|NOPTR, $%d\n", max(len(p.values), 1)*constantBytes)
	return text.String()
}
