// Package progress shows long work on a terminal, as one line that is redrawn and then erased.
package progress

import (
	"context"
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"

	"golang.org/x/term"
)

const (
	delay   = 500 * time.Millisecond // work that ends sooner is never shown
	refresh = 100 * time.Millisecond
	barSize = 20
)

// Bar is the line. It is safe for concurrent use, and a nil Bar is silent.
type Bar struct {
	out   io.Writer
	width func() int
	began time.Time

	mu          sync.Mutex
	timer       *time.Timer // nil once stopped
	step        string
	done, total int
	drawn       int // characters on the line
}

// Start returns a running Bar, or nil if out is not a terminal.
func Start(out io.Writer) *Bar {
	file, ok := out.(*os.File)
	if !ok || !term.IsTerminal(int(file.Fd())) {
		return nil
	}
	return start(out, func() int {
		if width, _, err := term.GetSize(int(file.Fd())); err == nil && width > 0 {
			return width
		}
		return 80
	})
}

func start(out io.Writer, width func() int) *Bar {
	b := &Bar{out: out, width: width, began: time.Now()}
	b.locked(func() { b.timer = time.AfterFunc(delay, func() { b.locked(b.draw) }) })
	return b
}

// Step names the work now under way, and forgets the count of the last.
func (b *Bar) Step(text string) { b.locked(func() { b.step, b.done, b.total = text, 0, 0 }) }

// Count tells how much of the step is done.
func (b *Bar) Count(done, total int) { b.locked(func() { b.done, b.total = done, total }) }

// Above runs write, which prints whole lines to the terminal, with the bar out of its way.
func (b *Bar) Above(write func()) {
	if b == nil {
		write()
	}
	b.locked(func() {
		b.erase()
		write()
	})
}

// Stop erases the line for good. It may be called more than once.
func (b *Bar) Stop() {
	b.locked(func() {
		if b.erase(); b.timer != nil {
			b.timer.Stop()
			b.timer = nil
		}
	})
}

func (b *Bar) locked(do func()) {
	if b != nil {
		b.mu.Lock()
		defer b.mu.Unlock()
		do()
	}
}

func (b *Bar) draw() {
	if b.timer == nil {
		return
	}
	text := fmt.Sprintf("%5.1fs  %s", time.Since(b.began).Seconds(), b.step)
	if b.total > 0 {
		full := barSize * min(max(b.done, 0), b.total) / b.total
		text += fmt.Sprintf("  [%-*s] %d/%d", barSize, strings.Repeat("=", full), b.done, b.total)
	}
	// A line that wrapped could not be erased. Spaces, unlike escape codes, work on any terminal.
	text = fmt.Sprintf("%-*.*s", b.drawn, b.width()-1, text)
	fmt.Fprint(b.out, "\r", text)
	b.drawn = len([]rune(text))
	b.timer.Reset(refresh)
}

func (b *Bar) erase() {
	if b.drawn > 0 {
		fmt.Fprintf(b.out, "\r%*s\r", b.drawn, "")
		b.drawn = 0
	}
}

type contextKey struct{}

// NewContext lends a Bar to the work that runs under ctx.
func NewContext(ctx context.Context, b *Bar) context.Context {
	return context.WithValue(ctx, contextKey{}, b)
}

// From returns the Bar of ctx, or nil.
func From(ctx context.Context) *Bar {
	b, _ := ctx.Value(contextKey{}).(*Bar)
	return b
}
