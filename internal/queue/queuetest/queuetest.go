// Package queuetest gives a test a queue of its own, in the cluster that .ci/with-postgres starts.
package queuetest

import (
	"context"
	"crypto/rand"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
)

// Database is the URL of an empty schema.
type Database string

// New makes a schema that lasts as long as the test, or skips the test if there is no cluster.
func New(t *testing.T) Database {
	t.Helper()
	url := os.Getenv("CALIBRATE_TEST_DATABASE")
	if url == "" {
		t.Skip("there is no database: run this test under .ci/with-postgres")
	}
	schema := "test_" + strings.ToLower(rand.Text())
	db := Database(url + "?search_path=" + schema)
	db.Run(t, "CREATE SCHEMA "+schema)
	t.Cleanup(func() { db.Run(t, "DROP SCHEMA "+schema+" CASCADE") })
	return db
}

// Run runs a statement on a new connection, and returns the number of rows that it found or changed.
func (db Database) Run(t *testing.T, sql string) int {
	t.Helper()
	ctx := context.WithoutCancel(t.Context()) // it also serves to clean up
	conn, err := pgx.Connect(ctx, string(db))
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close(ctx)
	tag, err := conn.Exec(ctx, sql)
	if err != nil {
		t.Fatal(err)
	}
	return int(tag.RowsAffected())
}

// Await returns once a query finds a row.
func (db Database) Await(t *testing.T, sql string) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); db.Run(t, sql) == 0; time.Sleep(50 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("no row came of: %s", sql)
		}
	}
}
