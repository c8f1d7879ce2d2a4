// A request ends with an answer, or else with a time-out. With BUG, noise restarts the timer.
module time_out #(parameter BITS = 20, LIMIT = 1000000, BUG = 0) (input clk, rst_n, start, answer, noise, output logic done);
  enum logic [1:0] {IDLE, WAITING, DONE} state;
  logic [BITS-1:0] timer;
  assign done = state == DONE;
  always_ff @(posedge clk or negedge rst_n)
    if (!rst_n) begin state <= IDLE; timer <= 0; end
    else case (state)
      IDLE: if (start) begin state <= WAITING; timer <= 0; end
      WAITING: if (answer || timer == LIMIT) state <= DONE; else timer <= BUG && noise ? 0 : timer + 1;
      default: state <= IDLE;
    endcase

  ends: assert property (@(posedge clk) disable iff (!rst_n) start && state == IDLE |-> s_eventually done);
endmodule
