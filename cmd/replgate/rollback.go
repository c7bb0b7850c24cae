package main

import "github.com/spf13/cobra"

func newRollbackCommand() *cobra.Command { return &cobra.Command{Use: "rollback", Hidden: true} }
