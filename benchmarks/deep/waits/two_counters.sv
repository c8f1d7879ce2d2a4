// Two event counters that know nothing of each other. Each wraps, and each can be cleared. They
// must never both stand at DEPTH.
module two_counters #(
    parameter DEPTH = 5000
) (
    input clk,
    input sent,
    input received,
    input clear_sent,
    input clear_received
);
  reg [15:0] sent_count = 0, received_count = 0;

  always @(posedge clk) begin
    sent_count <= clear_sent ? 0 : sent_count + sent;
    received_count <= clear_received ? 0 : received_count + received;
  end

  always @* not_both_full: assert (sent_count != DEPTH || received_count != DEPTH);
endmodule
