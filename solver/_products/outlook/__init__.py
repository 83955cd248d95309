"""The products that look ahead."""
