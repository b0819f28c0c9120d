"""The colorimeter firmware."""

VERSION = "0.1.0"
